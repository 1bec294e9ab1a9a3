"""The RC model: its structure, the excitation experiments, the fit and its validation."""
