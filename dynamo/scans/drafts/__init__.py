"""What every step works on: a card under repair, its characters, and what is known of its listing."""
