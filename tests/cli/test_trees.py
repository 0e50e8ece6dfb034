from pathlib import Path


def test_trees_of_each_kind_of_sentence(cli):
    Path("source").write_text("she reads (old) books\n\nthe cat sat\na b c d e\nx y z\n")
    Path("links").write_text("0-0 1-3 2-1 3-2\n\n1-0 2-1\n0-1 1-3 2-0 3-2 4-4\n\n")
    run = cli("trees", "--align", "links", "source")
    assert run.out.splitlines() == [
        "(N (T she) (N (T reads) (N (T -LRB-old-RRB-) (T books))))",
        "",
        "(N (T the cat) (T sat))",
        "(N (T a b c d) (T e))",
        "(T x y z)",
    ]
    assert run.err == "sentences with a terminal of over 2 words: 2\n"
    free = cli("trees", "--align", "links", "source", "--free-unaligned", "-L", 1)
    assert free.out.splitlines()[2].count("(T") == 3
