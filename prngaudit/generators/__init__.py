"""The built-in generators. `catalogue`, `parameters`, `seeding` and `specs` import neither numpy nor numba."""
