// A host joins a network by picking an address at random and asking whether anyone has it. If no
// probe is answered it keeps the address, which is a collision if the answers were only lost.
dtmc

param int probes in {1..6};
param double wait in {0.2, 0.5, 1, 2};  // seconds of listening after each probe

const double taken = 0.2;               // share of the addresses in use
const double lost = 0.02 + 0.05/wait;   // an impatient host also misses late answers

const int PICKING = 0;
const int PROBING = 1;
const int SETTLED = 2;

module host
  phase : [PICKING..SETTLED] init PICKING;
  clash : bool init false;
  sent : [0..probes] init 0;

  [pick]  phase=PICKING -> taken : (phase'=PROBING) & (clash'=true) + 1-taken : (phase'=PROBING);
  [probe] phase=PROBING & sent<probes & !clash -> (sent'=sent+1);
  [probe] phase=PROBING & sent<probes & clash ->
      lost   : (sent'=sent+1)
    + 1-lost : (phase'=PICKING) & (clash'=false) & (sent'=0);
  [keep]  phase=PROBING & sent=probes -> (phase'=SETTLED);
  [rest]  phase=SETTLED -> true;
endmodule

rewards "seconds"
  [probe] true : wait;
endrewards

label "settled" = phase=SETTLED;
label "collision" = phase=SETTLED & clash;
