kerf_test(scan USES scan_files scan sim TOOLS scan-capture sample-part)
