# Values on the mission's grid: square cells, row 0 to the north.
float64 west    # outer edge of column 0, in metres
float64 north   # outer edge of row 0
float64 cell
uint32 rows
uint32 cols
string crs      # WKT; empty without a georeference
string dtype    # as NumPy writes it, such as "<f4"
uint8[] data    # row by row, compressed with zlib
