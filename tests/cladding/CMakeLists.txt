kerf_test(cladding USES cladding scan_files TOOLS clad-path sample-part scan-capture path-import gcode-post register calibrate)
