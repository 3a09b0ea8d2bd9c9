# A robot that is out of touch with the base station.
string name
float64[2] place      # where it was last heard
float32 age           # seconds since then; infinite if it never was
float32 expected_in   # seconds until it should be heard; below 0 if late, infinite if not foreseen
