kerf_test(synthetic USES scan_files synthetic TOOLS scan-capture sample-part path-import)
