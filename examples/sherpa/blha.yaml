# Name this after any other card here to take the BLHA route: Sherpa ee_qq.yaml blha.yaml
# WITHOUT OLE_contract.lh, SHERPA SETS THE VIRTUAL PART TO ZERO. See docs/generators.md.
TAGS: {LOOP: LHOLE}
SHERPA_LDADD: tauline

# Sherpa reads the scheme from here and not from the contract. If you change it, delete both OLE_ files.
LHOLE_IR_REGULARISATION: CDR
