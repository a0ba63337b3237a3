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
- Isolation_Selector:
    Isolation_Particles: [22]
    Rejection_Particles: [93]
    Isolation_Parameters: {R: 0.4, EMAX: 0.1, EXP: 1, PT: 25, Y: 2.5}
    NMin: 2
    Remove_Nonisolated: true

# Fixed order: nothing is added to the hard process.
SHOWER_GENERATOR: None
FRAGMENTATION: None
MI_HANDLER: None
BEAM_REMNANTS: false
ME_QED: {ENABLED: false}
ME_GENERATORS: [Comix]

EVENTS: 10000
EVENT_GENERATION_MODE: Weighted
EVENT_OUTPUT: HepMC3[events.hepmc]
