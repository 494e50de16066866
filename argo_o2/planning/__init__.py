"""What each input should become. `adjust` carries a plan out, and `status` and `review` read it.

A run passes through the modules once, in this order:

1. `plan` sorts the inputs by float, and `carrying` finds each float's last delayed mode.
2. `float_plan` reads a float's flag table and coefficients, which `resolving` and `salinity`
   complete. It gives each input one of the `targets`.
3. `outputs` says what the tree holds for a target, and `withdrawing` whether that may go.
4. `computing` adjusts and flags the file, and `changes` compares that with the earlier output.
"""
