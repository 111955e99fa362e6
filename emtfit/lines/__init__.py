"""Line models: from Z and Y to a ULM or a JMarti model, and its guarantees.

Both kinds are a characteristic admittance Yc and a propagation function H, and both are fitted by the same
steps (a JMarti model one mode at a time). From ``build_line``, the calls are:

    build_ulm, build_jmarti      ulm/, jmarti/      what is particular to each kind (``model_form``)
      fit_within_budget          order_limit        what is given up if a limit leaves too few poles
        fit_in_rounds            refit_loop         repeats the next four steps until the model passes
          wave_targets           error_bounds       the exact Yc and H, and the error that each may have
          fit_waves              wave_fit           fits them within those bounds
          measure                measurement        the errors at the terminals, and the passivity scan
          Corrections.update     corrections        tightens the bounds where the model missed
          repair_line            passivity/line/    only if no round was passive
      line_report                guarantees

The targets come from ``leakage`` (a line without shunt conductance gets a little), ``sampling`` (the
frequencies), ``continuation`` (a table above its last sample), ``yc_phase_lag`` (loss for an almost lossless
line) and ``above_band``. ``activity`` and ``growing_modes`` deal with formulas that are not passive.

In the fit, ``delay_groups`` groups the modes, and ``mode_fit`` identifies each group's starting poles and
delay. ``fitting/minimax/`` then moves, adds and removes poles by variable projection; by default, vector
fitting's relocation of poles is used only within that identifier. ``unrefined`` keeps the identified poles.

Unless a comment says otherwise, a tuning constant is a round value, chosen on the reference lines and
the line sweep.
"""
