"""The distribution over the permutations of a bracketing transduction grammar."""
