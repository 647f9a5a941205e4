"""What happens near an equilibrium?

Start with `jacobian.py`, which linearises the model in formulas and gives its eigenvalues.
`routh_hurwitz.py` tells whether they all have negative real parts without finding them.

The answer to a small oscillation of a parameter is a formula in `transfer_function.py`. In numbers,
`frequency_response.py` builds the linear system at the state of `resting_state.py`, and
`gain_and_phase.py` holds it and reads off its gain, phase and resonance.
Last, `phase_plane.py` draws orbits, nullclines and equilibria.
"""
