"""One public function for each command. Import them from `prngaudit`."""
