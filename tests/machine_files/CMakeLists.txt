kerf_test(machine_files USES kinematics TOOLS machine-import path-import gcode-post)
