# e+ e- -> 3 jets at NLO on the Z pole.
TAGS: {LOOP: Tauline, PARTS: BVIRS}

BEAMS: [11, -11]
BEAM_ENERGIES: 45.6
PDF_LIBRARY: None
SCALES: VAR{Abs2(p[0]+p[1])}

PROCESSES:
- 11 -11 -> 93 93 93:
    Order: {QCD: 1, EW: 2}
    NLO_Mode: Fixed_Order
    NLO_Order: {QCD: 1, EW: 0}
    NLO_Part: $(PARTS)
    Loop_Generator: $(LOOP)

# Durham jets with y = (PTMin / 91.2 GeV)^2 = 0.01.
SELECTORS:
- FastjetFinder: {Algorithm: eekt, N: 3, PTMin: 9.12}

# Fixed order: nothing is added to the hard process.
SHOWER_GENERATOR: None
FRAGMENTATION: None
MI_HANDLER: None
BEAM_REMNANTS: false
ME_QED: {ENABLED: false}
ME_GENERATORS: [Comix]

EVENTS: 10000
EVENT_GENERATION_MODE: Weighted
EVENT_OUTPUT: HepMC3_Short[events.hepmc]  # the full format cannot hold subtraction events
