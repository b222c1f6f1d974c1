kerf_test(flash USES calibration post registration run synthetic trimming
          TOOLS calibrate gcode-post layer machine-run plan-view register sample-part scan-capture zone)
