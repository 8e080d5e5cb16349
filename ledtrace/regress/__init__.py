"""Expected annotations stored beside captures: recording them, and comparing captures with them."""
