# The defaults of `reorder train`. An experiment is a small overlay on them.
defaults:
  - _self_
  - data: aligned
  - encoder: subword
  - model: btg
  - trainer: cpu
  - experiment: btg
  - sweep: null
  - override hydra/job_logging: none
  - override hydra/hydra_logging: none

out: ???          # the model folder to write
overwrite: false  # replace a model, or an unfinished run, that is already there
resume: false     # continue from the checkpoint in `out`, if there is one
compact: false    # leave a frozen encoder from Hugging Face out of the folder, and keep the rest in int8
guards: true      # whether the model guards sentences, brackets and numbers by default
logger: csv       # csv, tensorboard, any of Lightning's by _target_, a list of those, or null
seed: 1
threads: null     # CPU threads; null leaves the choice to torch
workers: null     # processes that prepare batches ahead; null is none on the CPU, and up to 4 on a GPU
graphs: null      # replay the loss from CUDA graphs; null does so on one GPU, unless your own code is in the loss

# Your own classes, by _target_; see docs/lightning.md. encoder, loss, optimizer and trainer take one too.
module: {}
callbacks: {}     # by name, as in ++callbacks.NAME._target_=my.Callback
scheduler: {}     # it takes the place of a stage's decay, and its interval is step or epoch

init: null        # a trained model of the same system to go on from; it keeps its own model settings

teacher: null     # a model that orders data.text; see experiment=btg_distilled
distillation:
  labels: order      # its best order, or its marginals of word pairs where it has them
  cache: null        # the folder for its labels; null is reorder/labels in the user's cache folder
  words: 18000       # whole words that the student gains, with a pretrained teacher's embeddings
  repeat: 1          # times that data.train is mixed into each epoch on the text

optimizer:           # AdamW. Add its other arguments with +optimizer.NAME=VALUE.
  weight_decay: 0.05
  averaging: 0.995   # decay of the moving average that is validated and saved; 0 turns it off
  heads_only: false  # with init, keep the encoder as it is, and train only what scores spans and pairs

pretraining:         # the stage on data.pretrain
  rate: 0.004        # null suits it to the batch size
  batch_size: 1000   # in words with their padding; for swap, in pairs. null fits it to the corpus.
  check_every: null  # steps between validations; null is a quarter of an epoch, from 25 to 500
  patience: 8        # stop after this many validations without a gain of 0.1 in the mean of FRS and tau
  max_epochs: 10
  decay: false       # lower the rate to 0 over the second half of max_epochs

training:            # the stage on data.train
  rate: 0.003
  batch_size: 400
  check_every: null
  patience: 12
  max_epochs: 200
  decay: false

hydra:  # the model folder is all that a run writes
  output_subdir: null
  run:
    dir: .
  sweep:
    dir: ${out}
  callbacks:
    sweep_start:
      _target_: reorder.training.sweep.SweepFolder
  job:
    chdir: false
  help:
    template: |
      usage: reorder train experiment=NAME data.train=STEM data.source=en data.target=ja out=DIR
                           [data.dev=STEM] [data.pretrain=STEM] [--tokenize] [KEY=VALUE ...] [-m]

      Train a model on word-aligned text. A STEM names STEM.en, STEM.ja and STEM.align.
      With -m, KEY=A,B trains once for each value, into DIR/0, DIR/1 and so on, and ranks them.
      --hydra-help lists Hydra's own flags.

      Choices (GROUP=NAME):

      $APP_CONFIG_GROUPS
      Settings (KEY=VALUE):

      $CONFIG
