# From the base station to everyone, repeated as its heartbeat. The newest stamp holds.
uint8 WAIT=0
uint8 GO=1
uint8 PAUSE=2
uint8 SHELTER=3
uint8 ABORT=4
uint8 DONE=5

builtin_interfaces/Time stamp
int32 revision       # of the briefing to drive
uint8 mode           # one of the constants above
string[] held
string[] lost        # robots that no one waits for any more
float64 resumed_at   # seconds at which the operator last said to go on; -1 if never
uint32 mission       # fingerprint of the mission that `revision` is of
Record[] roster
uint8[] closed       # ground forbidden since that briefing was made, as WKB; empty if none
int32 maps -1        # a later briefing whose visibility holds, though it is not driven; -1 if none
