// A pumping station needs two pumps, one controller and one power supply. How many of each should
// we buy, of which grade, and how many repair crews should we keep? Time is in hours.
ctmc

param int np in {2..9};        // pumps bought
param int nc in {1..8};        // controllers
param int ns in {1..8};        // supplies
param int crews in {1..3};
param int gp in {1..3};        // grades
param int gc in {1..3};
param int gs in {1..3};

const double wear = 1;         // scales the data sheet's failure rates
formula lp = wear * (gp=1 ? 1/200 : gp=2 ? 1/500 : 1/1500);
formula lc = wear * (gc=1 ? 1/300 : gc=2 ? 1/900 : 1/3000);
formula ls = wear * (gs=1 ? 1/250 : gs=2 ? 1/800 : 1/2000);
const double mu = 1/24;
formula price = np*(40+25*gp*gp) + nc*(10+9*gc*gc) + ns*(15+6*gs*gs) + 120*crews;

// The crews mend pumps first, then controllers, then supplies.
formula rp = min(fp, crews);
formula rc = min(fc, crews-rp);
formula rs = min(fs, crews-rp-rc);

// It counts the failed units. Spare pumps stand idle, and do not fail.
module plant
  fp : [0..np];
  fc : [0..nc];
  fs : [0..ns];
  [] fp<np -> min(np-fp,2)*lp*(1+w/2) : (fp'=fp+1);
  [] fc<nc -> (nc-fc)*lc : (fc'=fc+1);
  [] fs<ns -> (ns-fs)*ls*(1+w/4) : (fs'=fs+1);
  [] rp>0 -> rp*mu : (fp'=fp-1);
  [] rc>0 -> rc*mu : (fc'=fc-1);
  [] rs>0 -> rs*mu : (fs'=fs-1);
endmodule

// Bad weather makes pumps and supplies fail sooner.
module weather
  w : [0..5];
  [] w<5 -> 1/100 : (w'=w+1);
  [] w>0 -> 1/40 : (w'=w-1);
endmodule

label "up" = np-fp>=2 & fc<nc & fs<ns;
