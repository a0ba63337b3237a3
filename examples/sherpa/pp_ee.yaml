# Drell-Yan at NLO and 13 TeV.
TAGS: {LOOP: Tauline, PARTS: BVIRS}

BEAMS: 2212
BEAM_ENERGIES: 6500
PDF_LIBRARY: NNPDFSherpa
PDF_SET: NNPDF31_nnlo_as_0118_mc
MPI_PDF_LIBRARY: NNPDFSherpa
MPI_PDF_SET: NNPDF31_nnlo_as_0118_mc
SCALES: VAR{sqr(91.1876)}

PROCESSES:
- 93 93 -> 11 -11:
    Order: {QCD: 0, EW: 2}
    NLO_Mode: Fixed_Order
    NLO_Order: {QCD: 1, EW: 0}
    NLO_Part: $(PARTS)
    Loop_Generator: $(LOOP)

SELECTORS:
- [Mass, 11, -11, 66, 116]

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
