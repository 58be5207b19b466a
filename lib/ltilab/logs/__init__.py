"""Reading what lab equipment and spreadsheets save, and checking its time stamps."""
