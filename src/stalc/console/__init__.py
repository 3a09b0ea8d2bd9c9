"""`stalc console`: a page for planning by pointing, rehearsing and operating."""
