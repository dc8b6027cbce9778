from sfea.cli import main

main()
