from trajtui.cli import main

main()
