// A press has to stamp a batch of parts. Rushing is quick, but wears and heats the die, and may
// let a flawed part through. Regrinding the die can spoil a part, so nearly all states lie on
// common cycles. The bound on flaws falls between two deterministic strategies.
mdp

param int motor in {1..4};
param int steel in {1..5};
param int cooler in {1..5};
param int gauge in {1..10};

const int parts = 520;  // a member has about 200 states for each
const int WORN = 9;
const int HOT = 9;

const double stroke = 0.5 + motor/10;
const double abrasion = 0.2;
const double spoilage = 0.6 / (1+steel);
const double cooling = 0.3 + cooler/8;
formula flaw = (1 + wear + heat) / (parts * (4+gauge));

module press
  made : [0..parts];
  wear : [0..WORN];
  heat : [0..HOT];
  flawed : bool;

  [stamp] made<parts & wear<WORN ->
      stroke/2 : (made'=made+1) + 0.05 : (wear'=wear+1) + 0.95-stroke/2 : true;
  [rush] made<parts & wear<WORN & heat<HOT ->
      flaw                    : (made'=made+1) & (flawed'=true)
    + (1-flaw) * abrasion     : (made'=made+1) & (wear'=wear+1)
    + (1-flaw) * (1-abrasion) : (made'=made+1) & (heat'=heat+1);
  [cool] made<parts & heat>0 -> cooling : (heat'=max(heat-3, 0)) + 1-cooling : true;
  [grind] made<parts & wear>0 ->
      spoilage : (wear'=0) & (made'=max(made-1, 0)) + 1-spoilage : (wear'=0);
  [rest] made=parts -> true;
endmodule

rewards "cost"
  [stamp] true : 10 + motor*motor/2;
  [rush]  true : 10 + gauge*gauge/12;
  [cool]  true : 6 + cooler*cooler/4;
  [grind] true : 20 + steel*steel/4;
endrewards

label "done" = made=parts;
