# A bidirectional LSTM over a learnt mix of a pretrained transformer's layers. Needs `transformers`.
name: FacebookAI/roberta-base  # a Hugging Face name or a local folder
lowercase: false # true keeps letter case from changing an order, and costs a cased model accuracy
depth: 0.66      # the share of its layers that is kept; the top ones say little about syntax
mixed: 4         # how many of the highest kept layers are mixed
window: 512      # the most subwords that it reads at once, if the model allows so many
finetune: 0.0    # its learning rate, as a share of the stage's; 0 freezes it. On a GPU, try 0.01.
cache_gb: 4      # a frozen one reads the training text only once, if its states fit in this
hidden: 128      # of the LSTM, in each direction
layers: 1
dropout: 0.3
