"""One module for each release. The facts come from the schemas and from EnergyPlus's transition rules.

To add a release:

1. Add a module here, and list it in `FORWARD`. Its `VersionStep` holds tables of the renamed fields, keywords, outputs
   and types, and functions for all other changes.
2. Run tests/idf_models/versions/test_upgrade.py. It compares the schemas, and fails on any field, keyword, default or
   required field that the step leaves out.
3. The schemas do not hold the names of outputs, so take those from src/Transition in EnergyPlus's repository.

The steps in `BACK` carry files that are newer than the engine back to it. Remove one once the engine has reached its
version. A step must not load a schema: a file needs only its own and the engine's, and each further one takes 18 MB.
"""

from idf_models.versions.steps import (
    back_to_25_2,
    back_to_26_1,
    to_9_0,
    to_9_1,
    to_9_2,
    to_9_3,
    to_9_4,
    to_9_5,
    to_9_6,
    to_22_1,
    to_22_2,
    to_23_1,
    to_23_2,
    to_24_1,
    to_24_2,
    to_25_1,
    to_25_2,
)

FORWARD = (
    to_9_0.STEP,
    to_9_1.STEP,
    to_9_2.STEP,
    to_9_3.STEP,
    to_9_4.STEP,
    to_9_5.STEP,
    to_9_6.STEP,
    to_22_1.STEP,
    to_22_2.STEP,
    to_23_1.STEP,
    to_23_2.STEP,
    to_24_1.STEP,
    to_24_2.STEP,
    to_25_1.STEP,
    to_25_2.STEP,
)

# For files that are newer than the engine, newest first.
BACK = (back_to_26_1.STEP, back_to_25_2.STEP)
