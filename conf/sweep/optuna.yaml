# @package _global_
# Search for the best dev FRS. Needs hydra-optuna-sweeper.
# On the command line, KEY=interval(A,B) or KEY=A,B adds to the search and KEY=A takes KEY out of it.
defaults:
  - override /hydra/sweeper: optuna

hydra:
  mode: MULTIRUN
  sweeper:
    direction: maximize
    n_trials: 20
    n_jobs: 2  # trials chosen at a time; with sweep=[optuna,joblib] they run side by side
    sampler:
      seed: 1  # so that resume=true comes to the same trials
    params:
      training.rate: tag(log, interval(0.0005, 0.02))
      training.batch_size: choice(200, 400, 800)
      optimizer.weight_decay: tag(log, interval(0.005, 0.3))
