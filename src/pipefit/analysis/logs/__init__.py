"""What is done for logs of pressure and temperature."""
