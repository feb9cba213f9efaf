"""The demo: a synthetic fractured field with known truth, generated from a seed.

The setting is the James Limestone study of Sava (2004, PhD thesis, Stanford), whose data are not published. From it
come the depth, thickness and velocities of the limestone under the Bexar shale, the gas, the ranges of crack density
and aspect ratio, the strike, the prior's mean on a fault, and the survey's turn and nine sectors. The rest is chosen.
The far angle is 32 degrees because that study's 40 is close to these rocks' critical angle.
"""

from fracture_core.study.demo.store import demo_study_path, is_served_demo, write_demo

__all__ = ["demo_study_path", "is_served_demo", "write_demo"]
