"""What a person launches. `study` says what a study is, and `registry` lists them."""
