// A radio sends one packet. In each time slot it sends one copy, or a burst of three.
mdp

param int slots in {1..4};
param double power in {1, 1.5, 2, 3};
constraint slots*power <= 3;

formula loss = 1 / (1+power);
formula sending = !delivered & wasted<slots;

module radio
  wasted : [0..slots];
  delivered : bool;
  [single] sending -> loss : (wasted'=wasted+1) + 1-loss : (delivered'=true);
  [burst] sending -> pow(loss, 3) : (wasted'=wasted+1) + 1-pow(loss, 3) : (delivered'=true);
endmodule

label "lost" = wasted=slots;
label "done" = !sending;

rewards "energy"
  [single] true : 1+power*power;
  [burst] true : 3 * (1+power*power);
endrewards
