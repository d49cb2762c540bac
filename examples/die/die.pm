// Knuth and Yao's die, thrown with two bent coins. The opening toss picks the low or the high
// faces. Two more pick one of those three, or have to be repeated.
dtmc

param double first in {0.4, 0.5, 0.6};   // chance of heads on the opening toss
param double second in {0.3..0.7:0.1};   // and on all others

const int START = 0;
const int HALF = 1;    // low or high is settled
const int PAIR = 2;    // the next toss picks the half's second or third face
const int SINGLE = 3;  // the next toss picks its first face, or goes back
const int THROWN = 4;

module die
  stage : [START..THROWN] init START;
  face : [0..6] init 0;

  [toss] stage=START  -> first  : (stage'=HALF) + 1-first : (stage'=HALF) & (face'=3);
  [toss] stage=HALF   -> second : (stage'=SINGLE) + 1-second : (stage'=PAIR);
  [toss] stage=SINGLE -> second : (stage'=HALF) + 1-second : (stage'=THROWN) & (face'=face+1);
  [toss] stage=PAIR   -> second   : (stage'=THROWN) & (face'=face+2)
                       + 1-second : (stage'=THROWN) & (face'=face+3);
  [rest] stage=THROWN -> true;
endmodule

rewards "tosses"
  [toss] true : 1;
endrewards

label "thrown" = stage=THROWN;
label "six" = stage=THROWN & face=6;
