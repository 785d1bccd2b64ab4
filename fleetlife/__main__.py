from fleetlife.cli import main

main()
