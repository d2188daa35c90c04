"""What an array yields, where its losses go, and crystalline silicon against thin film (Ahsan 2022, chapter 2)."""
