# The default preset. Its values are the defaults that config/config.yaml lists, so it sets nothing.
{}
