# Where each robot will be in touch with the base station, if the timetable holds.
float64[2] base
float64 in_touch    # share of the robots' time
Stretch[] shadows   # out of touch, even by way of teammates
Stretch[] sure      # hidden, and hearing the base station itself
string[] relays     # the robots that are posted to pass messages on
