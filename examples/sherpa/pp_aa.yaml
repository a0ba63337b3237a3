# p p -> photon photon at NLO and 13 TeV. Sherpa has no loop of its own for it.
TAGS: {LOOP: Tauline, PARTS: BVIRS}

BEAMS: 2212
BEAM_ENERGIES: 6500
PDF_LIBRARY: NNPDFSherpa
PDF_SET: NNPDF31_nnlo_as_0118_mc
MPI_PDF_LIBRARY: NNPDFSherpa
MPI_PDF_SET: NNPDF31_nnlo_as_0118_mc
SCALES: VAR{sqr(91.1876)}

PROCESSES:
- 93 93 -> 22 22:
    Order: {QCD: 0, EW: 2}
    NLO_Mode: Fixed_Order
    NLO_Order: {QCD: 1, EW: 0}
    NLO_Part: $(PARTS)
    Loop_Generator: $(LOOP)

SELECTORS:
- [PT, 22, 25, E_CMS]
- [Y, 22, -2.5, 2.5]
- [IsolationCut, 22, 0.4, 1, 0.1]  # Frixione's cone: radius, exponent, energy fraction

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
