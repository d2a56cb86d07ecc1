from zjax.cli import main

main()
