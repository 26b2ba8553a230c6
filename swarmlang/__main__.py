from swarmlang.cli import main

main()
