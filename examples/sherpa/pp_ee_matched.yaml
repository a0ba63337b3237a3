# Drell-Yan at 13 TeV, matched to Sherpa's shower by MC@NLO, with unweighted events.
# The first run writes Amegic's trees; compile them with ./makelibs, and run again.
TAGS: {LOOP: Tauline}

BEAMS: 2212
BEAM_ENERGIES: 6500
PDF_LIBRARY: NNPDFSherpa
PDF_SET: NNPDF31_nnlo_as_0118_mc
MPI_PDF_LIBRARY: NNPDFSherpa
MPI_PDF_SET: NNPDF31_nnlo_as_0118_mc

PROCESSES:
- 93 93 -> 11 -11:
    Order: {QCD: 0, EW: 2}
    NLO_Mode: MC@NLO
    NLO_Order: {QCD: 1, EW: 0}
    ME_Generator: Amegic
    RS_ME_Generator: Comix
    Loop_Generator: $(LOOP)

SELECTORS:
- [Mass, 11, -11, 66, 116]

# The shower alone, with no hadrons.
FRAGMENTATION: None
MI_HANDLER: None
BEAM_REMNANTS: false
ME_QED: {ENABLED: false}
ME_GENERATORS: [Comix, Amegic]

EVENTS: 10000
EVENT_GENERATION_MODE: Unweighted
EVENT_OUTPUT: HepMC3_Short[events.hepmc]
