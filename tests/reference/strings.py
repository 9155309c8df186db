def common_prefix_length(strings):
    length = 0
    for letters in zip(*strings, strict=False):
        if len(set(letters)) > 1:
            break
        length += 1
    return length
