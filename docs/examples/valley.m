function mpc = valley
%VALLEY  An invented grid of four buses and six units, for docs/guides/own-data.md.
mpc.version = '2';
mpc.baseMVA = 100;

%	bus_i	type	Pd	Qd	Gs	Bs	area	Vm	Va	baseKV	zone	Vmax	Vmin
mpc.bus = [
	1	3	120	30	0	0	1	1	0	220	1	1.1	0.9;
	2	2	260	70	0	0	1	1	0	220	1	1.1	0.9;
	3	2	180	40	0	0	1	1	0	220	1	1.1	0.9;
	4	1	140	35	0	0	1	1	0	220	1	1.1	0.9;
];

%	bus	Pg	Qg	Qmax	Qmin	Vg	mBase	status	Pmax	Pmin
mpc.gen = [
	1	0	0	90	-90	1	100	1	220	60;
	1	0	0	150	-150	1	100	1	350	120;
	2	0	0	120	-120	1	100	1	280	0;
	3	0	0	60	-60	1	100	1	150	0;
	3	0	0	40	-40	1	100	1	90	0;
	2	0	0	40	-40	1	100	0	80	20;
];

%	fbus	tbus	r	x	b	rateA	rateB	rateC	ratio	angle	status	angmin	angmax
mpc.branch = [
	1	2	0.004	0.04	0	400	0	0	0	0	1	-360	360;
	2	3	0.006	0.05	0	250	0	0	0	0	1	-360	360;
	3	4	0.005	0.05	0	250	0	0	0	0	1	-360	360;
	4	1	0.004	0.04	0	400	0	0	0	0	1	-360	360;
];

%	model	startup	shutdown	n	c2	c1	c0
mpc.gencost = [
	2	0	0	3	0.01	6	0;
	2	9000	0	3	0.02	22	600;
	2	4000	0	3	0.05	34	300;
	2	800	0	3	0.15	52	100;
	2	300	0	3	0.4	80	0;
	2	300	0	3	0.4	95	0;
];

mpc.gen_name = {'River'; 'Coal'; 'Combined cycle'; 'Gas turbine'; 'Diesel'; 'Old diesel'};
