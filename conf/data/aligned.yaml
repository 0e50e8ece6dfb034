# A STEM names the files STEM.<source>, STEM.<target> and STEM.align.
# train, dev and pretrain each take a stem or a list of stems.
train: ???
dev: ???         # chooses the weights to keep and when to stop; never trained on
pretrain: null   # trained on first; for a large corpus with automatic links
source: ???      # file endings, such as en and ja
target: ???
encoding: utf-8  # of files that have no byte-order mark
skip_long: false # leave out sentences of over 1,000 words instead of refusing them
