"""The only code that runs EnergyPlus: engine lifetime, callbacks, plants and recording."""
