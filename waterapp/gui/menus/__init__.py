"""The commands of the File, Edit, View and Help menus. Each module has `install(window)`."""
