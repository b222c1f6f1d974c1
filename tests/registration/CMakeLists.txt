kerf_test(registration USES registration scan_files synthetic TOOLS register sample-part)
