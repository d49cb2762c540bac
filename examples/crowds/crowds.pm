// Reiter and Rubin's Crowds hides a sender by passing each message among random members until one
// of them delivers it. A corrupt member notes who handed the message over, and ends the run.
// The sender is exposed if that note names them twice.
dtmc

param double forward in {0.5..0.9:0.1};  // chance that an honest member passes a message on
param int honest in {10, 20, 40, 80};    // members, the sender among them

const int corrupt = 4;
const int runs = 5;
const double spied = corrupt / (honest+corrupt);

const int IDLE = 0;
const int SENDING = 1;
const int DECIDING = 2;

module crowd
  run : [0..runs] init 0;
  phase : [IDLE..DECIDING] init IDLE;
  at_sender : bool init false;
  named : [0..2] init 0;

  [start] phase=IDLE & run<runs -> (run'=run+1) & (phase'=SENDING) & (at_sender'=true);
  [hop] phase=SENDING ->
      spied                    : (phase'=IDLE) & (named'=min(named + (at_sender ? 1 : 0), 2))
    + (1-spied) / honest       : (phase'=DECIDING) & (at_sender'=true)
    + (1-spied) * (1-1/honest) : (phase'=DECIDING) & (at_sender'=false);
  [decide] phase=DECIDING -> forward : (phase'=SENDING) + 1-forward : (phase'=IDLE);
  [rest] phase=IDLE & run=runs -> true;
endmodule

// Each hop is a message, and each run begins with one to every honest member.
rewards "messages"
  [start] true : honest;
  [hop]   true : 1;
endrewards

rewards "hops"
  [hop] true : 1/runs;
endrewards

label "done" = phase=IDLE & run=runs;
label "exposed" = named=2;
