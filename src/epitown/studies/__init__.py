"""Many runs, and what is learnt from them. Each study is a folder; the files here are shared."""
