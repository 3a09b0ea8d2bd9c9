# The links that a simulator's radio cuts at present. The base station's name is empty.
string[] senders
string[] receivers   # one for each of `senders`
