kerf_test(calibration USES calibration scan_files TOOLS calibrate sample-part scan-capture)
