"""Three ranges of seeds that never overlap, so no day that is reported was trained or tuned on."""

BENCHMARK = range(2**32)
VALIDATION = range(2**32, 2**33)
TRAINING = range(2**33, 2**128)  # for tuning too, so `benchmark` takes these as well
