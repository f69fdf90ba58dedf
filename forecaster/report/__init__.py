"""Result tables and the files made from them."""
