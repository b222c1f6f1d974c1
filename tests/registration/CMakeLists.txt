kerf_test(registration USES registration scan_files synthetic TOOLS register sample-part scan-capture path-import zone layer machine-run)
