# A warning to the driver begins, changes its level or ends. Topic: warnings.

std_msgs/Header header  # the time of the change
bool active             # false when the warning has ended
string rule
int64 target            # id of the track that it concerns, or 0
float64 allowed         # s; NaN for a rule that is not about time
float64 taken           # s
string reason           # one plain sentence
uint8 level             # 1 to 3, rising while the driver does not respond; 0 is a notice
float64 start           # s, on the clock of the header, when the warning began
