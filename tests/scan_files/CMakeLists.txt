kerf_test(scan_files USES scan_files TOOLS scan-capture)
