"""The Binoth Les Houches Accord: order files, contracts, and the amplitudes behind their labels.

`order` splits a file into lines, `keywords` turns settings into `Terms`, `inputs` makes their model,
`subprocess` serves one process under its terms, `contract` answers a whole file, and `session` is the state
behind the OLP_ functions.
"""
