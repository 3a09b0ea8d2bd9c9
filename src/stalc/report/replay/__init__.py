"""`report.html`: a drive to play back, in one file that opens offline."""
