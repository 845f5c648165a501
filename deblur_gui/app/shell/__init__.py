"""The window itself: its menus, actions, docks, status bar and dialogs."""
