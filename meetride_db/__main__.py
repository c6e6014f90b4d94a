from meetride_db.cli.main import main

main()
