from passivac.cli.app import main

main()
