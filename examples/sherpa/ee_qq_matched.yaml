# Quark pairs on the Z peak, matched to Sherpa's shower by MC@NLO, with unweighted events.
# The first run writes Amegic's trees; compile them with ./makelibs, and run again.
TAGS: {LOOP: Tauline}

BEAMS: [11, -11]
BEAM_ENERGIES: 45.6
PDF_LIBRARY: None

PROCESSES:
- 11 -11 -> 93 93:
    Order: {QCD: 0, EW: 2}
    NLO_Mode: MC@NLO
    NLO_Order: {QCD: 1, EW: 0}
    ME_Generator: Amegic
    RS_ME_Generator: Comix
    Loop_Generator: $(LOOP)

# The shower alone, with no hadrons.
FRAGMENTATION: None
ME_QED: {ENABLED: false}
ME_GENERATORS: [Comix, Amegic]

EVENTS: 10000
EVENT_GENERATION_MODE: Unweighted
EVENT_OUTPUT: HepMC3_Short[events.hepmc]
