from reorder.structs.choices import Choice, k_best_choices


def test_the_words_of_a_block_that_no_choice_orders_keep_their_order():
    choice = Choice([range(60), range(60, 100)], [(1, 0)], [0.0])
    assert k_best_choices(100, [choice], 1).orders[0].tolist() == [*range(60, 100), *range(60)]
