// A crew is called in once enough jobs wait. Its members fall ill, and come back.
ctmc

param int room in {2, 5};
param int crew in {1, 2, 3};
param int call in {1, 3};
constraint call <= room;

module queue
  jobs : [0..room];

  [arrive] jobs<room -> 2 : (jobs'=jobs+1);
  [turn_away] jobs=room -> 2 : true;
  [finish] jobs>0 -> (jobs'=jobs-1);
endmodule

module staff
  well : [0..crew] init crew;
  present : bool;

  [finish] present -> 2.5*min(jobs, well) : (present'=jobs>1);
  [] !present & jobs>=call -> 5 : (present'=true);
  [] true -> 0.01*well : (well'=well-1) + 0.5*(crew-well) : (well'=well+1);
endmodule

rewards "cost"
  true : 3*crew + 0.5*jobs;
  [turn_away] true : 20;
endrewards
