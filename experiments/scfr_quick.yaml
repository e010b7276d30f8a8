# scfr, at the three smallest of its five sizes.
defaults: [scfr]
name: scfr_quick
problems.sizes: [2, 10, 100]
