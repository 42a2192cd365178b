# A rule that is broken.

string rule
int64 target     # id of the track that it concerns, or 0
float64 allowed  # s; NaN for a rule that is not about time
float64 taken    # s
string reason    # one plain sentence
