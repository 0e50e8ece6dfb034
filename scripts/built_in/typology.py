"""What the targets' grammars leave no choice in, as far as the corrections need it."""


def _codes(text: str) -> frozenset[str]:
    return frozenset(text.split())


# Arguments come before their verb, and adpositions after their noun.
HEAD_FINAL = _codes("az bn gu hi ja kk kn ko ky ml mn mr ne pa sd si ta te tk tr tt ug ur uz")
VERB_LAST = HEAD_FINAL | _codes("am eu fa kmr prs ps tg")
CHINESE = _codes("yue zh zh-Hant")
# A noun that modifies another stands right before it, as in `coffee machine`.
MODIFIER_FIRST = (
    HEAD_FINAL | CHINESE | _codes("af am da de et eu fi fo hu hy is ka lb lt lv nb nl nn sv")
)
# What stands for `a`, and in Japanese for `the` too, may follow the noun.
ARTICLE_MAY_FOLLOW = {"a": _codes("eu ja km lo si th"), "the": _codes("ja")}
# `a` stands after a noun's adjectives.
ARTICLE_AFTER_ADJECTIVES = _codes("tr")
