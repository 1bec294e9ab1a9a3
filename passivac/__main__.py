from passivac.cli import main

main()
